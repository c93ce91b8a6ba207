\ File written by HiGHS .lp file handler
min
 obj: -3 2ax +1 2fx -2 2nx -1 2ux +1 2gx -1 2xx +2 2lx  +100
st
 2capx: +1 2ax +2 2ux <= +100
 2rngxlo: -1 2ax +1 2fx >= -6
 2rngxup: -1 2ax +1 2fx <= +3
 2eqx: -1 2gx +1 2lx = +2
 2lowx: +1 2nx +1 2xx >= -9
 2topxlo: +1 2ax -1 2lx >= +1
 2topxup: +1 2ax -1 2lx <= +8.5
bounds
 2ax <= 4
 2fx free
 -inf <= 2nx <= -2
 -inf <= 2ux <= 5
 -7 <= 2gx <= -1
 2zx <= 7
 2xx = 1.5
 -3 <= 2lx
 2yx free
end
