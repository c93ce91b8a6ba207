\ LP format - for model browsing. Use MPS format to capture full model detail.
Minimize
  - 3 agen-1 + fgen-1 - 2 ngen-1 - ugen-1 + ggen-1 + 0 zgen-1 - xgen-1
   + 2 lgen-1 + 0 ygen-1 + 100 Constant
Subject To
 capgen-1: agen-1 + 2 ugen-1 <= 100
 rnggen-1: - agen-1 + fgen-1 + Rgrnggen-1 = 3
 eqgen-1: - ggen-1 + lgen-1 = 2
 topgen-1: agen-1 - lgen-1 + Rgtopgen-1 = 8.5
Lazy Constraints
 lowgen-1: ngen-1 + xgen-1 >= -9
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 agen-1 <= 4
 fgen-1 free
 -infinity <= ngen-1 <= -2
 -infinity <= ugen-1 <= 5
 -7 <= ggen-1 <= -1
 zgen-1 <= 7
 xgen-1 = 1.5
 lgen-1 >= -3
 ygen-1 free
 Rgrnggen-1 <= 9
 Rgtopgen-1 <= 7.5
 Constant = 1
End
