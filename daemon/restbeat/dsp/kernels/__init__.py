"""The hot loops. They are compiled where the install found a C compiler, and otherwise run as their numpy twins."""

from restbeat.dsp.kernels import twins

try:
    from restbeat.dsp.kernels import compiled
except ImportError:
    ARE_COMPILED = False
else:
    ARE_COMPILED = True

likeness = compiled.likeness if ARE_COMPILED else twins.likeness
maxima_until = compiled.maxima_until if ARE_COMPILED else twins.maxima_until
running_means = compiled.running_means if ARE_COMPILED else twins.running_means
spread = compiled.spread if ARE_COMPILED else twins.spread
viterbi = compiled.viterbi if ARE_COMPILED else twins.viterbi
weighted_sums = compiled.weighted_sums if ARE_COMPILED else twins.weighted_sums
