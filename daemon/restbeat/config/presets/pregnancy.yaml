# One sensor at the chest and one at the waist.
fetal: {enabled: true}
alarms:
  convulsion: {enabled: false}  # these sensors are worn, and walking shakes them evenly
