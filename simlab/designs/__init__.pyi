from .base import Design as Design
