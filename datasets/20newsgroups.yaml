# TF-IDF of the training posts of comp.graphics (+1) and talk.religion.misc (-1), headers kept.
title: 20 Newsgroups
credit: Ken Lang; the split by date is Jason Rennie's
terms: Free for educational use, with attribution.
file: 20news-bydate.tar.gz
url: https://ndownloader.figshare.com/files/5975967
checksum: sha256:8f1b2514ca22a5ade8fbb9cfa5727df95fa587f4c87b786e15c759fa66d95610
recipe: newsgroups
shape: [961, 10094]
nonzeros: 87439
labels: {1: 584, -1: 377}
lambda_max: 17.6574444536
stand_in: {design: text, density: 0.009, correlation: 0, n_informative: 1, noise: 0, labels: true}
