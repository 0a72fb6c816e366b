package control

// StillShuttingDown is what init prints on the console every few seconds of a long shutdown.
// hostlink may have been stopped by then, so this is how the host tells a slow guest from a dead one.
const StillShuttingDown = "init: still shutting down"

// AskedToStop starts the line on the console in which init names the part of its scripts that set sys.powerctl.
const AskedToStop = "init: the shutdown was asked for by "
