NAME 
OBJSENSE MAX
ROWS
 N  OBJ
 L  vcap    
 E  vrng    
 E  veq     
 E  vtop    
LAZYCONS
 G  vlow    
COLUMNS
    va        OBJ       3
    va        vcap      1
    va        vrng      -1
    va        vtop      1
    vf        OBJ       -1
    vf        vrng      1
    vn        OBJ       2
    vn        vlow      1
    vu        OBJ       1
    vu        vcap      2
    vg        OBJ       -1
    vg        veq       -1
    vz        OBJ       0
    vx        OBJ       1
    vx        vlow      1
    vl        OBJ       -2
    vl        veq       1
    vl        vtop      -1
    vy        OBJ       0
    Rgvrng    vrng      1
    Rgvtop    vtop      1
RHS
    RHS1      OBJ       -100
    RHS1      vcap      100
    RHS1      vrng      3
    RHS1      veq       2
    RHS1      vlow      -9
    RHS1      vtop      8.5
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 UP BND1      va        4
 FR BND1      vf      
 MI BND1      vn      
 UP BND1      vn        -2
 MI BND1      vu      
 UP BND1      vu        5
 LO BND1      vg        -7
 UP BND1      vg        -1
 UP BND1      vz        7
 FX BND1      vx        1.5
 LO BND1      vl        -3
 FR BND1      vy      
 UP BND1      Rgvrng    9
 UP BND1      Rgvtop    7.5
ENDATA
