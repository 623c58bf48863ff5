"""Other people's Lasso solvers, each run in a child process with its best options."""

from gapbench.solvers.peers.availability import peer_version, why_unavailable
from gapbench.solvers.peers.peer import Peer, PeerRun
from gapbench.solvers.peers.process import PeerError, PeerTimeout
from gapbench.solvers.peers.tuning import Search, search

__all__ = [
    "Peer",
    "PeerError",
    "PeerRun",
    "PeerTimeout",
    "Search",
    "peer_version",
    "search",
    "why_unavailable",
]
