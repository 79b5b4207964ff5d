# Momentum among the 49 US industries: one regression for all of them, against one for each.
description: Which industries will rise most next month?

data: {source: ../../agencies/french_49_industries.csv, column: all, units: percent, season: none}
split: {kind: expanding, test_from: 1970-01, test: 60, last_window: short}

models:
  - {kind: linear, name: pooled, pooled: true, lags: [0], inputs: [{derive: [{mean: 12}]}]}
  - {kind: linear, name: alone, lags: [0], inputs: [{derive: [{mean: 12}]}]}

ranking: {share: 0.2, cost: 10bp}
