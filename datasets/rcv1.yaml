# LIBSVM's rcv1_train.binary, as it is. The shape is the paper's. The non-zeros, label counts
# and λmax are left out because they have not been measured on the file itself.
title: RCV1
credit: Lewis et al. 2004; the binary problem is from the LIBSVM collection
terms: The term matrices may be shared, citing Lewis et al.
file: rcv1_train.binary.bz2
url: https://www.csie.ntu.edu.tw/~cjlin/libsvmtools/datasets/binary/rcv1_train.binary.bz2
checksum: md5:1aeda848408e621468c0fe6944d9382f
recipe: libsvm
shape: [20242, 47236]
stand_in: {design: text, density: 0.0016, correlation: 0, n_informative: 1, noise: 0, labels: true}
