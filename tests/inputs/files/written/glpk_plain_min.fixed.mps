* Problem:    t
* Class:      LP
* Rows:       5
* Columns:    9
* Non-zeros:  10
* Format:     Fixed MPS
*
NAME          t
ROWS
 N  R0000000
 L  vcap
 E  vrng
 E  veq
 G  vlow
 E  vtop
COLUMNS
    va        R0000000            -3   vcap                 1
    va        vrng                -1   vtop                 1
    vf        R0000000             1   vrng                 1
    vn        R0000000            -2   vlow                 1
    vu        R0000000            -1   vcap                 2
    vg        R0000000             1   veq                 -1
    vz        vcap                 0   $ empty column
    vx        R0000000            -1   vlow                 1
    vl        R0000000             2   veq                  1
    vl        vtop                -1
    vy        vcap                 0   $ empty column
RHS
    RHS1      R0000000           100   vcap               100
    RHS1      vrng                -6   veq                  2
    RHS1      vlow                -9   vtop                 1
RANGES
    RNG1      vrng                 9   vtop               7.5
BOUNDS
 UP BND1      va                   4
 FR BND1      vf      
 MI BND1      vn      
 UP BND1      vn                  -2
 MI BND1      vu      
 UP BND1      vu                   5
 LO BND1      vg                  -7
 UP BND1      vg                  -1
 UP BND1      vz                   7
 FX BND1      vx                 1.5
 LO BND1      vl                  -3
 FR BND1      vy      
ENDATA
