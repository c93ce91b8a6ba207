\* Source Pyomo model name=unknown *\

min 
o:
+100 ONE_VAR_CONSTANT
-3 2ax
+1 2fx
-2 2nx
-1 2ux
+1 2gx
-1 2xx
+2 2lx

s.t.

c_u_2capx_:
+1 2ax
+2 2ux
<= 100

r_l_2rngx_:
-1 2ax
+1 2fx
>= -6

r_u_2rngx_:
-1 2ax
+1 2fx
<= 3

c_e_2eqx_:
-1 2gx
+1 2lx
= 2

c_l_2lowx_:
+1 2nx
+1 2xx
>= -9

r_l_2topx_:
+1 2ax
-1 2lx
>= 1

r_u_2topx_:
+1 2ax
-1 2lx
<= 8.5

bounds
   1 <= ONE_VAR_CONSTANT <= 1
   0 <= 2ax <= 4
   -inf <= 2fx <= +inf
   -inf <= 2nx <= -2
   -inf <= 2ux <= 5
   -7 <= 2gx <= -1
   1.5 <= 2xx <= 1.5
   -3 <= 2lx <= +inf
end
