\* Problem: t *\

Maximize
 obj: + 3 va - vf + 2 vn + vu - vg + 0 vz + vx - 2 vl + 0 vy
\* constant term = 100 *\

Subject To
 vcap: + va + 2 vu <= 100
 vrng: - va + vf - ~r_2 = -6
 veq: - vg + vl = 2
 vlow: + vn + vx >= -9
 vtop: + va - vl - ~r_5 = 1

Bounds
 0 <= ~r_2 <= 9
 0 <= ~r_5 <= 7.5
 0 <= va <= 4
 vf free
 -Inf <= vn <= -2
 -Inf <= vu <= 5
 -7 <= vg <= -1
 0 <= vz <= 7
 vx = 1.5
 vl >= -3
 vy free

End
