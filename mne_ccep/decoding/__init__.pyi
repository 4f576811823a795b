from .estimators import DiscriminantPCA as DiscriminantPCA
from .estimators import SignatureClassifier as SignatureClassifier
from .estimators import WaveletFeatures as WaveletFeatures
from .result import SignatureResult as SignatureResult
from .signatures import decode_signatures as decode_signatures
