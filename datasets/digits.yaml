# The first of scikit-learn's 8 × 8 digit images, regressed on the others, scaled to unit norm.
title: Digits
credit: E. Alpaydin and C. Kaynak, Optical Recognition of Handwritten Digits (UCI)
terms: Comes with scikit-learn.
recipe: digits
shape: [64, 1796]
