* SCIP STATISTICS
*   Problem name     : model
*   Variables        : 9 (0 binary, 0 integer, 0 implicit integer, 9 continuous)
*   Constraints      : 5
NAME          model
OBJSENSE
  MIN
ROWS
 N  Obj 
 L  cap[New York,2] 
 L  rng[New York,2] 
 E  eq[New York,2] 
 G  low[New York,2] 
 L  top[New York,2] 
COLUMNS
    a[New York,2]    Obj                                    -3  rng[New York,2]                        -1 
    a[New York,2]    cap[New York,2]                         1  top[New York,2]                         1 
    f[New York,2]    Obj                                     1  rng[New York,2]                         1 
    n[New York,2]    low[New York,2]                         1  Obj                                    -2 
    u[New York,2]    Obj                                    -1  cap[New York,2]                         2 
    g[New York,2]    Obj                                     1  eq[New York,2]                         -1 
    z[New York,2]    Obj                                     0 
    x[New York,2]    Obj                                    -1  low[New York,2]                         1 
    l[New York,2]    eq[New York,2]                          1  top[New York,2]                        -1 
    l[New York,2]    Obj                                     2 
    y[New York,2]    Obj                                     0 
RHS
    RHS              cap[New York,2]                       100  rng[New York,2]                         3 
    RHS              eq[New York,2]                          2  low[New York,2]                        -9 
    RHS              top[New York,2]                       8.5  Obj                                  -100 
RANGES
    RANGE            rng[New York,2]                         9  top[New York,2]                       7.5 
BOUNDS
 UP Bound            a[New York,2]                           4 
 FR Bound            f[New York,2]                             
 MI Bound            n[New York,2]                             
 UP Bound            n[New York,2]                          -2 
 MI Bound            u[New York,2]                             
 UP Bound            u[New York,2]                           5 
 LO Bound            g[New York,2]                          -7 
 UP Bound            g[New York,2]                          -1 
 UP Bound            z[New York,2]                           7 
 FX Bound            x[New York,2]                         1.5 
 LO Bound            l[New York,2]                          -3 
 PL Bound            l[New York,2]                             
 FR Bound            y[New York,2]                             
ENDATA