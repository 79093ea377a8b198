# Pure copper.
lattice: cF
# The constants with which this project's decks are checked in CalculiX. DAMASK's
# examples/config/phase/mechanical/elastic/Hooke_Cu.yaml (168.3, 122.1, 75.7) is within 0.6 %.
elastic: {C11: 168.4, C12: 121.4, C44: 75.4}
# DAMASK's phenopowerlaw_Cu.yaml, a fit to Takeuchi, Trans. JIM 16 (1975) 629.
plastic:
  N_sl: [12]
  dot_gamma_0_sl: 3.0e-3
  n_sl: 20
  a_sl: 0.6
  xi_0_sl: 1.6
  xi_inf_sl: 96.4
  h_0_sl-sl: 350
  h_sl-sl: [1, 1, 5.123, 0.574, 1.123, 1.123, 1]
parameters:
  icams_alloy: 2
  # Huang's UMAT cannot take these interactions. This factor on the hardening and this latent ratio
  # were fitted to DAMASK at a strain of 1 %, for single crystals and for a Taylor aggregate.
  huang_fit: {hardening: 0.85, latent: 1.55, interactions: [1, 1, 5.123, 0.574, 1.123, 1.123, 1]}
