# A dog's or cat's bed. These limits suit a resting animal of middle size; ask a vet for your animal's.
alarms:
  not_back: {enabled: false}  # it is for a bed
  convulsion: {enabled: false}  # an animal scratches and pants for long
  heart_rate_low: {limit: 35}
  heart_rate_high: {limit: 220, hysteresis: 10}
  breathing_rate_low: {limit: 6}
  breathing_rate_high: {limit: 45, hysteresis: 4, delay_s: 60}
  sudden_change: {rise: 0.6, fall: 0.4, least_bpm: 35}  # a dog's rate swings widely with every breath
# These were fitted on people's nights in bed, and know no other animal.
sleep: {enabled: false}
apnoea: {enabled: false}
rhythm: {enabled: false}
