"""The cleaning methods. To add one: a module with a `Method`, and a row here."""

METHODS = {
    "adaptive": "edgeclean.methods.adaptive:Adaptive",
    "ica-vote": "edgeclean.methods.ica_vote:IcaVote",
    "ica-kurtosis": "edgeclean.methods.ica_kurtosis:IcaKurtosis",
    "scica": "edgeclean.methods.scica:Scica",
    "dwt-zone": "edgeclean.methods.dwt_zone:DwtZone",
    "swt-sure": "edgeclean.methods.swt_sure:SwtSure",
    "none": "edgeclean.methods.none:NoCleaning",
}
