"""Cut DejaVu Sans down to the figures' font: its Latin letters, without its layout tables.

Matplotlib reads a font's tables whole for each PDF. With all of DejaVu Sans that takes as long as
drawing and saving the figure. Its licence asks that a changed font have another name.
"""

from fontTools import subset
from matplotlib.font_manager import findfont

from simlab.report.output.drawing import FONT, FONT_NAME

LETTERS = [*range(0x20, 0x180), *map(ord, "−–—→←…’≤≥")]

if __name__ == "__main__":
    options = subset.Options(name_IDs=[0, 1, 2, 4, 6], legacy_kern=True, notdef_outline=True)
    options.drop_tables += ["GSUB", "GPOS", "GDEF", "MATH", "FFTM"]
    font, cutter = subset.load_font(findfont("DejaVu Sans"), options), subset.Subsetter(options)
    cutter.populate(unicodes=LETTERS)
    cutter.subset(font)
    for record in font["name"].names:
        if record.nameID in (1, 4, 6):
            record.string = FONT_NAME
    font.save(FONT)
