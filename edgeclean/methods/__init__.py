"""The cleaning methods. To add one: a module with a `Method`, and a row here."""

METHODS = {
    "adaptive": "edgeclean.methods.adaptive:Adaptive",
    "ica-vote": "edgeclean.methods.papers.ica_vote:IcaVote",
    "ica-kurtosis": "edgeclean.methods.papers.ica_kurtosis:IcaKurtosis",
    "scica": "edgeclean.methods.papers.scica:Scica",
    "dwt-zone": "edgeclean.methods.papers.dwt_zone:DwtZone",
    "swt-sure": "edgeclean.methods.papers.swt_sure:SwtSure",
    "none": "edgeclean.methods.none:NoCleaning",
}
