NAME          t       
ROWS
 N  OBJROW
 L  vcap
 L  vrng
 E  veq
 G  vlow
 L  vtop
COLUMNS
    va        OBJROW     -3.           vcap      1.          
    va        vrng       -1.           vtop      1.          
    vf        OBJROW    1.             vrng      1.          
    vn        OBJROW     -2.           vlow      1.          
    vu        OBJROW     -1.           vcap      2.          
    vg        OBJROW    1.             veq        -1.        
    vx        OBJROW     -1.           vlow      1.          
    vl        OBJROW    2.             veq       1.          
    vl        vtop       -1.        
RHS
    RHS       OBJROW     -100.         vcap      100.        
    RHS       vrng      3.             veq       2.          
    RHS       vlow       -9.           vtop      8.5         
RANGES
    RANGE     vrng      9.             vtop      7.5         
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
