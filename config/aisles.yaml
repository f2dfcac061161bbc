# 20 x 12 m: two halls, joined by aisles of 1.0, 1.0, 0.7 and 1.6 m, and three dead ends of 1.0 m.
image: aisles.pgm
mode: trinary
resolution: 0.05
origin: [0.0, 0.0, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
