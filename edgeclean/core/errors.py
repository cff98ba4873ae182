"""What the user is told of an error."""


def explain(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}; check the path and its permissions"
    if isinstance(error, OSError | ValueError | ImportError):
        return " ".join(str(error).split())
    return f"internal error ({error!r}); run again with EDGECLEAN_DEBUG=1, and report it"
