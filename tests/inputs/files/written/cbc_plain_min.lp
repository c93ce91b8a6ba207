\Problem name: t

Minimize
OBJROW: -3 va + vf -2 vn - vu + vg - vx + 2 vl
Subject To
vcap:  va + 2 vu <= 100
vrng:  - va + vf <= 3
vrng_low: - va + vf >= -6
veq:  - vg + vl = 2
vlow:  vn + vx >= -9
vtop:  va - vl <= 8.50000
vtop_low: va - vl >= 1
Bounds
 0 <= va <= 4
 vf Free
vn <= -2
 vn Free
vu <= 5
 vu Free
 -7 <= vg <= -1
 0 <= vz <= 7
 1.50000 <= vx <= 1.50000
 -3 <= vl
 vy Free
End
