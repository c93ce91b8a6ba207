\ SCIP STATISTICS
\   Problem name     : model
\   Variables        : 9 (0 binary, 0 integer, 0 implicit integer, 9 continuous)
\   Constraints      : 5
Minimize
 Obj: -3 agen-north +1 fgen-north -2 ngen-north -1 ugen-north +1 ggen-north -1 xgen-north +2 lgen-north
 +100
Subject to
 capgen-north: +1 agen-north +2 ugen-north <= +100
 rnggen-north_lhs: +1 fgen-north -1 agen-north >= -6
 rnggen-north_rhs: +1 fgen-north -1 agen-north <= +3
 eqgen-north: +1 lgen-north -1 ggen-north = +2
 lowgen-north: +1 ngen-north +1 xgen-north >= -9
 topgen-north_lhs: +1 agen-north -1 lgen-north >= +1
 topgen-north_rhs: +1 agen-north -1 lgen-north <= +8.5
Bounds
 0 <= agen-north <= 4
 fgen-north free
 -inf <= ngen-north <= -2
 -inf <= ugen-north <= 5
 -7 <= ggen-north <= -1
 0 <= zgen-north <= 7
 1.5 <= xgen-north <= 1.5
 -3 <= lgen-north
 ygen-north free
End
