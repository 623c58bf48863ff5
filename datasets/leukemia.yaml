# Gene expression. Each sample is standardised, then each gene. ALL is +1 and AML is -1.
title: Leukemia
credit: Golub et al. 1999; OpenML dataset 1104
terms: Listed as public by OpenML.
file: leukemia.arff
url: https://openml.org/data/v1/download/53987/leukemia.arff
checksum: md5:338f0779a7c2e0ad62f98d987b43edae
recipe: leukemia
shape: [72, 7129]
nonzeros: 513288
labels: {1: 47, -1: 25}
lambda_max: 54.8389270984
stand_in: {correlation: 0.3, n_informative: 1, noise: 0, labels: true}
