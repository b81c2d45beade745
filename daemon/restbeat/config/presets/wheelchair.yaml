# Sensors in a wheelchair's back and cushion, with a reference on its frame.
presence: {leave_s: 6}
seat: {enabled: true}
alarms:
  not_back: {enabled: false}  # it is for a bed
  convulsion: {enabled: false}  # paving shakes a chair as hard, and as evenly
# These were fitted on people's nights in bed.
sleep: {enabled: false}
apnoea: {enabled: false}
rhythm: {enabled: false}  # jolts hide beats, and that looks like an irregular heart
