# One sensor at the chest and one at the waist.
fetal: {enabled: true}
alarms:
  not_back: {enabled: false}  # it is for a bed
  convulsion: {enabled: false}  # these sensors are worn, and walking shakes them evenly
