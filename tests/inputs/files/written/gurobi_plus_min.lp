\ LP format - for model browsing. Use MPS format to capture full model detail.
Minimize
  - 3 aNa+ + fNa+ - 2 nNa+ - uNa+ + gNa+ + 0 zNa+ - xNa+ + 2 lNa+ + 0 yNa+
   + 100 Constant
Subject To
 capNa+: aNa+ + 2 uNa+ <= 100
 rngNa+: - aNa+ + fNa+ + RgrngNa+ = 3
 eqNa+: - gNa+ + lNa+ = 2
 topNa+: aNa+ - lNa+ + RgtopNa+ = 8.5
Lazy Constraints
 lowNa+: nNa+ + xNa+ >= -9
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 aNa+ <= 4
 fNa+ free
 -infinity <= nNa+ <= -2
 -infinity <= uNa+ <= 5
 -7 <= gNa+ <= -1
 zNa+ <= 7
 xNa+ = 1.5
 lNa+ >= -3
 yNa+ free
 RgrngNa+ <= 9
 RgtopNa+ <= 7.5
 Constant = 1
End
