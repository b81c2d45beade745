# Sensors in the back and seat of a chair or sofa.
presence: {leave_s: 6}
seat: {enabled: true}
# These were fitted on people's nights in bed, and would call a still reader asleep.
sleep: {enabled: false}
apnoea: {enabled: false}
alarms:
  not_back: {enabled: false}  # it is for a bed
  convulsion: {enabled: false}  # people rock, and jiggle their legs
