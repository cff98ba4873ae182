"""The cleaning methods. To add one: a module with a `Method`, and a row here."""

METHODS = {
    "adaptive": "edgeclean.methods.adaptive:Adaptive",
    "none": "edgeclean.methods.none:NoCleaning",
}
