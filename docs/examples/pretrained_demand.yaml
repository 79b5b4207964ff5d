description: Chronos-2 on hourly bicycle hires, a day ahead.
data: {source: ../../tasks/bike_hourly/with_inputs.csv, name: hires, column: users, ahead: [temp], holidays: US-DC}
split: {train: 2016, test: 1000, holdout: 8000, every: 53}    # 53, so that the origins go round the clock
horizons: [24]
loss: absolute    # it forecasts the median
models:
  - {kind: chronos, context: 512, inputs: []}
  - {kind: chronos, context: 512, name: chronos with inputs}
  - auto
