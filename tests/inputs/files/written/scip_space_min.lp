\ SCIP STATISTICS
\   Problem name     : model
\   Variables        : 9 (0 binary, 0 integer, 0 implicit integer, 9 continuous)
\   Constraints      : 5
Minimize
 Obj: -3 a New York +1 f New York -2 n New York -1 u New York +1 g New York -1 x New York +2 l New York
 +100
Subject to
 cap New York: +1 a New York +2 u New York <= +100
 rng New York_lhs: +1 f New York -1 a New York >= -6
 rng New York_rhs: +1 f New York -1 a New York <= +3
 eq New York: +1 l New York -1 g New York = +2
 low New York: +1 n New York +1 x New York >= -9
 top New York_lhs: +1 a New York -1 l New York >= +1
 top New York_rhs: +1 a New York -1 l New York <= +8.5
Bounds
 0 <= a New York <= 4
 f New York free
 -inf <= n New York <= -2
 -inf <= u New York <= 5
 -7 <= g New York <= -1
 0 <= z New York <= 7
 1.5 <= x New York <= 1.5
 -3 <= l New York
 y New York free
End
