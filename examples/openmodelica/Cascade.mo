model Cascade "Six cooled tanks in series, the first n with the reactions A -> B -> C"
  parameter Integer n = 3 "Tanks with catalyst";
  parameter Real V = 1 "Residence time of a tank";
  parameter Real Tc = 320 "Temperature of the coolant";
  parameter Real UA = 3 "Cooling capacity";
  Real a[6](each start = 0, each fixed = true);
  Real b[6](each start = 0, each fixed = true);
  Real T[6](each start = 300, each fixed = true);
  Real p[6](each start = 0.05) "Vapour pressure, which has no solution above about 480 K";
  Real r1[6], r2[6];
  Real Tmax(start = 300, fixed = true) "Follows the greatest temperature so far";
  Real cost = n * (V ^ 0.6 + 0.2 * UA + 0.3) + 0 * time;
equation
  for i in 1:6 loop
    r1[i] = if i <= n then a[i] * exp(9000 * (1 / 340 - 1 / T[i])) else 0;
    r2[i] = if i <= n then 0.1 * b[i] * exp(12000 * (1 / 340 - 1 / T[i])) else 0;
    V * der(a[i]) = (if i == 1 then 1 else a[i - 1]) - a[i] - V * r1[i];
    V * der(b[i]) = (if i == 1 then 0 else b[i - 1]) - b[i] + V * (r1[i] - r2[i]);
    V * der(T[i]) = (if i == 1 then 300 else T[i - 1]) - T[i] + V * (90 * r1[i] + 120 * r2[i])
      - UA * (T[i] - Tc);
    p[i] * exp(-p[i] / 40) = exp(4500 * (1 / 373 - 1 / T[i]));
  end for;
  der(Tmax) = 200 * max(0, max(T) - Tmax);
end Cascade;
