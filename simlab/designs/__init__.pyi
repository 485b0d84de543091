from .base import Design as Design
from .complete import Complete as Complete
from .cross_section import CrossSectional as CrossSectional
from .panel import PanelDesign as PanelDesign
from .survey import Survey as Survey
