\* t *\
Minimize
OBJ: - 3 2ax + 2fx + 2gx + 2 2lx - 2 2nx - 2ux - 2xx
Subject To
2capx: 2ax + 2 2ux <= 100
2eqx: - 2gx + 2lx = 2
2lowx: 2nx + 2xx >= -9
2rngbx: - 2ax + 2fx <= 3
2rngx: - 2ax + 2fx >= -6
2topbx: 2ax - 2lx <= 8.5
2topx: 2ax - 2lx >= 1
Bounds
 2ax <= 4
 2fx free
 -7 <= 2gx <= -1
 -3 <= 2lx
 -inf <= 2nx <= -2
 -inf <= 2ux <= 5
 2xx = 1.5
End
