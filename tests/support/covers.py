"""Textbook reflectances as lines through a few points, and sensors to see them with."""

import numpy as np

from hypercsi.core.spectra.named import Spectra

FULL = np.arange(400.0, 2451, 10)
SENSORS = {
    "full": FULL,
    "gaps": FULL[(abs(FULL - 1400) > 70) & (abs(FULL - 1880) > 100)],
    "vnir": np.arange(400.0, 1001, 5),
    "sentinel": np.array([492.0, 560, 665, 704, 740, 783, 833, 865, 1614, 2202]),
    "landsat": np.array([482.0, 561, 655, 865, 1609, 2201]),
}

# Nanometres and percent.
POINTS = {
    "leaf": "400 3 500 4 550 9 670 4 690 6 745 42 780 47 1100 48 1190 42 1280 45 1450 14 1660 28 "
    "1930 5 2200 15 2450 6",
    "straw": "400 7 550 17 670 26 850 38 1100 46 1300 47 1450 39 1660 45 1930 29 2030 36 2100 30 "
    "2210 33 2300 27 2380 26 2450 22",
    "soil": "400 7 550 14 670 19 850 22 1300 30 1700 33 2450 30",
    "road": "400 8 700 9 2450 12",
    "lake": "400 4 550 6 670 3 750 1.2 900 0.6 1100 0.3 2450 0.2",
    "silt": "400 7 580 18 690 17 750 10 810 11 900 6 980 1.5 1300 0.3 2450 0.2",
    "snow": "400 95 670 93 800 88 900 80 950 78 1030 62 1090 69 1250 42 1350 44 1500 4 1800 17 "
    "2000 2 2250 12 2450 3",
    "cloud": "400 76 670 73 1100 72 1190 65 1280 69 1450 45 1650 55 1930 22 2200 40 2450 22",
    "shade": "400 1 2450 1",
    "red": "400 4 570 4 630 60 900 70 2450 50",
    "blue": "400 20 470 25 560 8 720 7 800 40 2450 35",
}


def textbook(*names, sensor="full"):
    bands = SENSORS[sensor]
    points = (np.array(POINTS[name].split(), float).reshape(-1, 2).T for name in names)
    return Spectra(names, np.array([np.interp(bands, x, y / 100) for x, y in points]), bands)
