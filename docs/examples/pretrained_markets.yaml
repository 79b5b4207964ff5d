# It reads daily prices from indices/ and vendors/. It takes about three minutes of one core.
description: Chronos-2 against the last value, and its intervals against trust's, on three daily markets.
data:
  - {source: ../../indices/spx_stooq.txt, name: S&P 500, start: 2010}
  - {source: ../../vendors/investing_de_btc.csv, name: bitcoin, start: 2015}
  - {source: ../../vendors/yfinance_wheat.csv, name: wheat, start: 2015}
split: {holdout: 500}
models:
  - {kind: chronos, context: 256}
  - {kind: random_walk, trust: {range: false}}    # closes alone, as chronos sees
