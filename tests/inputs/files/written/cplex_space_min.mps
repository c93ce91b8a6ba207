* ENCODING=ISO-8859-1
NAME          
ROWS
 N  obj1        
 L  cap New York
 G  rng New York
 E  eq New York 
 G  low New York
 G  top New York
COLUMNS
    a New York    obj1                               -3
    a New York    cap New York                        1
    a New York    rng New York                       -1
    a New York    top New York                        1
    f New York    obj1                                1
    f New York    rng New York                        1
    n New York    obj1                               -2
    n New York    low New York                        1
    u New York    obj1                               -1
    u New York    cap New York                        2
    g New York    obj1                                1
    g New York    eq New York                        -1
    z New York    obj1          0
    x New York    obj1                               -1
    x New York    low New York                        1
    l New York    obj1                                2
    l New York    eq New York                         1
    l New York    top New York                       -1
    y New York    obj1          0
RHS
    rhs           obj1                             -100
    rhs           cap New York                      100
    rhs           rng New York                       -6
    rhs           eq New York                         2
    rhs           low New York                       -9
    rhs           top New York                        1
RANGES
    rng           rng New York                        9
    rng           top New York                      7.5
BOUNDS
 UP bnd           a New York                          4
 FR bnd           f New York  
 MI bnd           n New York  
 UP bnd           n New York                         -2
 MI bnd           u New York  
 UP bnd           u New York                          5
 LO bnd           g New York                         -7
 UP bnd           g New York                         -1
 UP bnd           z New York                          7
 FX bnd           x New York                        1.5
 LO bnd           l New York                         -3
 FR bnd           y New York  
ENDATA
