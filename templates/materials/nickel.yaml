# Values as listed in DAMASK's examples/config/phase/mechanical.
lattice: cF
# Pure nickel: Hooke_Ni.yaml, after Hirth and Lothe, Theory of Dislocations (1982), p. 837.
elastic: {C11: 246.5, C12: 147.3, C44: 124.7}
# The nickel alloy IN625, which is far stronger than the pure metal: phenopowerlaw_IN625.yaml,
# after Prabhu and Diehl.
plastic:
  N_sl: [12]
  dot_gamma_0_sl: 2.0e-4
  n_sl: 40
  a_sl: 1
  xi_0_sl: 143.5
  xi_inf_sl: 470
  h_0_sl-sl: 1120
  h_sl-sl: [1, 1, 5.123, 0.574, 1.123, 1.123, 1]
