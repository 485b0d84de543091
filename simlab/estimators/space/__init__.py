"""The methods of the SPACE program (Cai et al.), which all work on person-years."""
