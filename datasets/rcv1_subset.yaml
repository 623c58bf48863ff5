# Not the paper's file: other RCV1-v2 documents, without duplicates, cut to the same shape.
# CCAT or ECAT is +1, and GCAT or MCAT is -1. It has no public address.
title: RCV1 subset
credit: Lewis et al. 2004; drawn from the five RCV1-v2 subsets in fcharte/mldr.datasets
terms: The term matrices may be shared, citing Lewis et al.
file: rcv1_subset.svm.bz2
recipe: libsvm
shape: [20242, 47236]
nonzeros: 1520572
labels: {1: 10086, -1: 10156}
lambda_max: 271.478667
stand_in: {design: text, density: 0.0016, correlation: 0, n_informative: 1, noise: 0, labels: true}
