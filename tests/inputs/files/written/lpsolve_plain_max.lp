/* t */

/* Objective function */
max: +3 va -vf +2 vn +vu -vg +vx -2 vl +100;

/* Constraints */
vcap: +va +2 vu <= 100;
vrng: -6 <= -va +vf <= 3;
veq: -vg +vl = 2;
vlow: +vn +vx >= -9;
vtop: +1 <= +va -vl <= 8.5;

/* Variable bounds */
va <= 4;
vf >= -Inf;
-Inf <= vn <= -2;
-Inf <= vu <= 5;
-7 <= vg <= -1;
vz <= 7;
vx = 1.5;
vl >= -3;
vy >= -Inf;
