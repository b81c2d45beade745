# Sensors in a driver's backrest.
presence: {leave_s: 6, power_off_is_exit: true}
seat: {enabled: true}
history: {batch_s: 2}  # the power goes with no warning at the end of every drive
alarms:
  not_back: {enabled: false}  # it is for a bed
  convulsion: {enabled: false}  # a road can shake a seat as hard, and as evenly
  condition_change: {enabled: true}
# These were fitted on people's nights in bed, and would call a still driver asleep.
sleep: {enabled: false}
apnoea: {enabled: false}
rhythm: {enabled: false}  # jolts of the road hide beats, and that looks like an irregular heart
