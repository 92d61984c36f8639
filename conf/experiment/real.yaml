# @package _global_
# The leaderboard: every method that suits a set, on 10 fixed splits. See docs/background/leaderboard.md.
replicates: 10
scenarios:
  real:
    grid:
      set: [
        adelaide, aemet, berkeley_growth, bikeshare, bioethanol, canadian_weather, cardano,
        cassava_pigment, cd4, coal_dust, corn, covid3month, diesel, dough, dti, emotion,
        fuel_heat, gasoline, medfly, mixture, nirsoil, peach, photometry_licks, plums, poblenou,
        shootout2002, sofa, tecator, truffles, wheat_moisture, yarn,
      ]
