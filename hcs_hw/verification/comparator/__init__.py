"""The bench of the comparator sampler, which has pins where other cores have an input stream."""
