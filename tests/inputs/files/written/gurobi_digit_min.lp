\ LP format - for model browsing. Use MPS format to capture full model detail.
Minimize
  - 3 2ax + 2fx - 2 2nx - 2ux + 2gx + 0 2zx - 2xx + 2 2lx + 0 2yx
   + 100 Constant
Subject To
 2capx: 2ax + 2 2ux <= 100
 2rngx: - 2ax + 2fx + Rg2rngx = 3
 2eqx: - 2gx + 2lx = 2
 2topx: 2ax - 2lx + Rg2topx = 8.5
Lazy Constraints
 2lowx: 2nx + 2xx >= -9
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 2ax <= 4
 2fx free
 -infinity <= 2nx <= -2
 -infinity <= 2ux <= 5
 -7 <= 2gx <= -1
 2zx <= 7
 2xx = 1.5
 2lx >= -3
 2yx free
 Rg2rngx <= 9
 Rg2topx <= 7.5
 Constant = 1
End
