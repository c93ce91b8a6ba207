*<meta creator='lp_solve v5.5'>
*<meta rows=5>
*<meta columns=9>
*<meta equalities=1>
*<meta integers=0>
*<meta origsense='MAX'>
*
NAME          t       
ROWS
 N  obj     
 L  vcap    
 L  vrng    
 E  veq     
 G  vlow    
 L  vtop    
COLUMNS
    va        obj       -3.000000000   vcap      1.0000000000
    va        vrng      -1.000000000   vtop      1.0000000000
    vf        obj       1.0000000000   vrng      1.0000000000
    vn        obj       -2.000000000   vlow      1.0000000000
    vu        obj       -1.000000000   vcap      2.0000000000
    vg        obj       1.0000000000   veq       -1.000000000
    vx        obj       -1.000000000   vlow      1.0000000000
    vl        obj       2.0000000000   veq       1.0000000000
    vl        vtop      -1.000000000
RHS
    RHS       obj       -100.0000000   vcap      100.00000000
    RHS       vrng      3.0000000000   veq       2.0000000000
    RHS       vlow      -9.000000000   vtop      8.5000000000
RANGES
    RGS       vrng      9.0000000000   vtop      7.5000000000
BOUNDS
 UP BND       va        4.0000000000
 FR BND       vf      
 MI BND       vn      
 UP BND       vn        -2.000000000
 MI BND       vu      
 UP BND       vu        5.0000000000
 LO BND       vg        -7.000000000
 UP BND       vg        -1.000000000
 UP BND       vz        7.0000000000
 FX BND       vx        1.5000000000
 LO BND       vl        -3.000000000
 FR BND       vy      
ENDATA
