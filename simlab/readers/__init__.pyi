from .read import read_cross_section as read_cross_section
from .read import read_panel as read_panel
