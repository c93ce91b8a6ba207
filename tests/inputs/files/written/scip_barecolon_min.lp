\ SCIP STATISTICS
\   Problem name     : model
\   Variables        : 9 (0 binary, 0 integer, 0 implicit integer, 9 continuous)
\   Constraints      : 5
Minimize
 Obj: -3 aa:b +1 fa:b -2 na:b -1 ua:b +1 ga:b -1 xa:b +2 la:b +100
Subject to
 capa:b: +1 aa:b +2 ua:b <= +100
 rnga:b_lhs: +1 fa:b -1 aa:b >= -6
 rnga:b_rhs: +1 fa:b -1 aa:b <= +3
 eqa:b: +1 la:b -1 ga:b = +2
 lowa:b: +1 na:b +1 xa:b >= -9
 topa:b_lhs: +1 aa:b -1 la:b >= +1
 topa:b_rhs: +1 aa:b -1 la:b <= +8.5
Bounds
 0 <= aa:b <= 4
 fa:b free
 -inf <= na:b <= -2
 -inf <= ua:b <= 5
 -7 <= ga:b <= -1
 0 <= za:b <= 7
 1.5 <= xa:b <= 1.5
 -3 <= la:b
 ya:b free
End
