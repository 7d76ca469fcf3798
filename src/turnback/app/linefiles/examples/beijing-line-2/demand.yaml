# The operator's counts are confidential. The paper gives only that the peak passes 60 people a
# minute at XIZHIMEN, JISHUITAN and DONGZHIMEN and reaches 100 at Beijing Railway Station.
# Every other figure here is assumed.
format: 1
source: Synthetic demand, ten seeded samples
samples: 10
seed: 2
spread: 0.08
ride: 7200

peak:  # people who enter in a minute
  JISHUITAN: 75
  GULOUDAJIE: 52
  ANDINGMEN: 48
  YONGHEGONG Lama Temple: 55
  DONGZHIMEN: 80
  DONGSISHITIAO: 50
  CHAOYANGMEN: 58
  JIANGUOMEN: 58
  Beijing Railway Station: 100
  CHONGWENMEN: 58
  QIANMEN: 58
  HEPINGMEN: 42
  XUANWUMEN: 55
  CHANGCHUNJIE: 50
  FUXINGMEN: 58
  FUCHENGMEN: 55
  CHEGONGZHUANG: 50
  XIZHIMEN: 85

weekday:  # share of the peak; weekends are the same
  00:30: 0.05
  05:00: 0.05
  06:30: 0.45
  08:00: 1.0
  09:00: 1.0
  10:00: 0.9
  11:30: 0.65
  15:00: 0.65
  17:30: 1.0
  18:30: 1.0
  20:30: 0.5
  23:00: 0.15
