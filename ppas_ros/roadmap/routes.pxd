# cython: annotation_typing=False
cimport cython

from ppas_ros.roadmap.obstacles cimport Obstacles

@cython.locals(
    vertices=dict, queue=list, seen=set, length=double, so_far=double, estimate=double, passed=cython.longlong,
    x=double, y=double, next_x=double, next_y=double, goal_x=double, goal_y=double, obstacles=Obstacles,
)
cpdef bint has_route(draft, start, goal, signature, double longest)
