# One sensor at the chest and one at the waist.
fetal: {enabled: true}
