NAME          BLANK   
ROWS
 N  OBJROW
 L  vcap
 G  vrng
 L  vrngb
 E  veq
 G  vlow
 G  vtop
 L  vtopb
COLUMNS
    va        OBJROW    3.             vcap      1.          
    va        vrng       -1.           vrngb      -1.        
    va        vtop      1.             vtopb     1.          
    vf        OBJROW     -1.           vrng      1.          
    vf        vrngb     1.          
    vn        OBJROW    2.             vlow      1.          
    vu        OBJROW    1.             vcap      2.          
    vg        OBJROW     -1.           veq        -1.        
    vx        OBJROW    1.             vlow      1.          
    vl        OBJROW     -2.           veq       1.          
    vl        vtop       -1.           vtopb      -1.        
RHS
    RHS       vcap      100.           vrng       -6.        
    RHS       vrngb     3.             veq       2.          
    RHS       vlow       -9.           vtop      1.          
    RHS       vtopb     8.5         
BOUNDS
 UP BOUND     va        4.          
 FR BOUND     vf               1e+30
 MI BOUND     vn              -1e+30
 UP BOUND     vn         -2.        
 MI BOUND     vu              -1e+30
 UP BOUND     vu        5.          
 LO BOUND     vg         -7.        
 UP BOUND     vg         -1.        
 FX BOUND     vx        1.5         
 LO BOUND     vl         -3.        
ENDATA
