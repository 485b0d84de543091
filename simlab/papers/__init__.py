"""Each packaged study's published figures and table layouts."""
