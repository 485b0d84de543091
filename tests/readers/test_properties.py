"""Whatever is done to a file, reading ends in a result or in simlab's own error."""

import numpy as np
import pytest

from simlab import CrossSection, Panel, SimlabError, read_cross_section, read_panel

CASES = 20
SAMPLES = {
    "long": "id,age,state,weight,x,strata,psu|1,70,1,2,0,1,1|1,72,2,2,0,1,1|1,74,3,2,0,1,1|"
    "2,70,2,3,1,1,2|2,72,1,4,2,1,2|2,75,3,4,2,1,2",
    "wide": "id,x,dob,dod,date1,state1,date2,state2|1,a,1930-01-31,,2000-01-01,a,2002-02-01,b|"
    "2,b,1931-05-04,2003-01-01,2000-01-01,b,2002-01-01,a",
    "imach": "1,0,1.5,06/1920,99/9999,06/1990,1,12/1994,2|"
    "2,1,2,03/1915,09/1993,06/1990,2,06/1994,3",
    "counts": "age,x,width,population,deaths,ax,prev,n_survey|70-74,a,5,900,20,0.5,0.1,50|"
    "75-79,a,5,800,40,0.5,0.2,40|80+,a,10,500,100,0.5,0.4,30",
    "life table": "age,x,lx,Lx,qx,ex,prev_a,prev_b|0,1,1000,991,0.01,70,0,0|"
    "1,1,990,3945,0.01,69,0.1,0.2|5,1,980,60000,1,61,0.2,0.3",
    "survey": "age,x,disabled,weight|70,a,0,1|70,b,1,3|71,a,1,1|95,b,0,1",
}
MORTALITY = "age,x,qx|70,a,0.1|71,a,0.2|70,b,0.2|71,b,0.4"
CELLS = [
    *["", "NA", "0", "1", "2", "3", "-1", "99", "70", "1e400", "-inf", "1e-320", "1e308", "0,5"],
    *["dead", "alive", "Total", "85+", "<1", "5%", '"', "é", "\0", "=A1", "age", "state", "٣"],
    *["01/02/2003", "13/13/2013", "0001-01-01", "May 2001", "2001", "12345", "9" * 30, "a\nb"],
]


def damaged(text, rng, separator):
    grid = [row.split(",") for row in text.split("|")]
    for _ in range(rng.integers(1, 4)):
        row, column = rng.integers(len(grid)), rng.integers(len(grid[0]))
        cell, action = CELLS[rng.integers(len(CELLS))], rng.integers(8)
        if action == 0:
            grid.insert(row, list(grid[rng.integers(len(grid))]))
        elif action == 1 and len(grid) > 1:
            del grid[row]
        elif action == 2 and len(grid[0]) > 1:
            grid = [cells[:column] + cells[column + 1 :] for cells in grid]
        else:
            for cells in grid[1:] if action == 3 else [grid[row]]:
                cells[column] = cell
    data = bytearray("\n".join(separator.join(cells) for cells in grid).encode())
    if data and rng.random() < 0.1:
        data[rng.integers(len(data))] = rng.integers(256)
    return bytes(data)


@pytest.mark.filterwarnings("error", "ignore::simlab.errors.DataWarning")
@pytest.mark.parametrize("kind", SAMPLES)
def test_a_damaged_file_gives_a_result_or_simlabs_error(kind, file):
    outcomes = set()
    for seed in range(CASES):
        rng = np.random.default_rng([seed, len(kind)])
        separator = " " if kind == "imach" else rng.choice([",", ";", "\t"])
        path = file(damaged(SAMPLES[kind], rng, separator))
        settings = {"covariates": ["V1" if kind == "imach" else "x"], "quiet": seed % 2}
        if kind in ("long", "wide", "imach"):
            read, settings["drop_invalid"] = read_panel, rng.random() < 0.5
        else:
            read, settings["last_age"] = read_cross_section, [None, 80.0, 90.0][rng.integers(3)]
        if kind == "survey":
            table = damaged(MORTALITY, rng, ",") if seed % 3 == 0 else MORTALITY
            settings["mortality"] = file(table, "mortality.csv")
        try:
            outcomes.add(type(read(path, **settings)))
        except SimlabError:
            outcomes.add(SimlabError)
        except Exception as error:
            error.add_note(f"seed {seed}: {path.read_bytes()!r}")
            raise
    assert outcomes in ({Panel, SimlabError}, {CrossSection, SimlabError})
