# 18 x 11 m: a loading hall, four single-lane aisles, a cross aisle, and four dead ends.
image: warehouse.pgm
mode: trinary
resolution: 0.05
origin: [0.0, 0.0, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
