"""Setting up the compiled beam search, and reading its result."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from qiskit_shuttle.machines.multitrap.geometry import Network
from qiskit_shuttle.machines.multitrap.plan import Step, shared_hop
from qiskit_shuttle.machines.multitrap.search import kernel, moves
from qiskit_shuttle.program import Precedence
from qiskit_shuttle.program.precedence import Indices
from qiskit_shuttle.search.beam import seen_table
from qiskit_shuttle.search.buckets import RANKED, run_out
from qiskit_shuttle.search.queues import Queues

# What setting up a run costs, in the kernel's units of work.
_SETUP_WORK = 100_000
# The depths for which there are weights. Those past the horizon only choose which ion makes room.
_DEPTHS = 48
# The buckets of the beam. Where ions spread over more traps than this, most moves would overshoot
# them anyway, and two buckets do as well in less time.
_BUCKETS = 8
# From so many traps on, a full one already outweighs all else.
_LONGEST_SPAN = 40


class Scoring(NamedTuple):
    """How the beam weighs the blocks that are still to run.

    Attributes:
        decay: The percentage of a block's weight that is left for each block ahead of it on an ion.
        horizon: How many of an ion's next blocks count. The work grows with it.
        reward: The percentage of a ready block's weight that a block is worth once it has run.
        crowding: The percentage that a full trap costs, times the square of the traps in use: the
            more they are, the further ions must be passed on to make room.
        strict: Whether blocks that commute keep their order all the same. That is faster, and the
            written order is often a good guide.
    """

    decay: int
    horizon: int
    reward: int
    crowding: int
    strict: bool = False


class Outcome(NamedTuple):
    """The best plan of a run.

    Attributes:
        hops: Their number.
        work: What the run took.
        start: Each ion's trap before the plan. `end` has them after it.
        log: The plan's steps, as in `Board`.
    """

    hops: int
    work: int
    start: Indices
    end: Indices
    log: Indices

    def steps(self, ions: Sequence[int]) -> list[Step]:
        """Return the plan's steps, for the `ions` of the instance."""
        traps = self.start.tolist()
        steps: list[Step] = []
        for ion, what in self.log.tolist():
            if ion < 0:
                steps.append(what)
            else:
                steps.append(shared_hop(ions[ion], traps[ion], what))
                traps[ion] = what
        return steps


class Instance:
    """A precedence and a machine in the kernel's arrays, with ions numbered as in `ions`."""

    def __init__(self, network: Network, precedence: Precedence, ions: Sequence[int]) -> None:
        self._network, self._blocks = network, len(precedence.pairs)
        self._span = -(-len(ions) // network.load)
        self._buckets = _BUCKETS if self._span <= _BUCKETS else 2
        order, self.commutes = precedence.among(ions), precedence.commutes
        self._queues = {
            strict: Queues.of(order.in_sequence() if strict else order, moves.SLOT)
            for strict in (False, True)
        }
        self._starts = order.queue_starts
        self._arrays = (
            np.concatenate(network.neighbours).astype(np.int32),
            np.cumsum([0, *map(len, network.neighbours)]).astype(np.int32),
            network.distance,
            network.toward,
            network.nearest,
        )

    def run(self, start: Indices, scoring: Scoring, width: int) -> Outcome:
        """Search for the plan with the fewest hops from these traps. Some trap must have room."""
        weights = [moves.UNIT * scoring.decay**depth // 100**depth for depth in range(_DEPTHS)]
        percentages = scoring.reward, scoring.crowding * min(self._span, _LONGEST_SPAN) ** 2
        worth = [moves.UNIT**2 * percentage // 100 for percentage in percentages]
        arrays = *self._queues[scoring.strict], *self._arrays
        problem = moves.Problem._make((*arrays, np.array(weights), scoring.horizon, *worth))
        ions = np.zeros(len(start), dtype=moves.ION)
        ions["trap"], ions["progress"] = start, self._starts[:-1]
        board = self._board(0)
        kernel.retrace(problem, board, ions, np.empty(0, dtype=kernel.MOVE))
        path, hops = self._best_path(problem, board, width)
        replayed = self._board(self._blocks + hops)
        kernel.retrace(problem, replayed, ions, path)
        work = _SETUP_WORK + int(board.tally["work"][0] + replayed.tally["work"][0])
        return Outcome(hops, work, start, replayed.ions["trap"].copy(), replayed.log)

    def _best_path(self, problem: moves.Problem, board: moves.Board, width: int) -> tuple[Any, int]:
        """Return the moves of the best plan from the state on the board, and its hops."""
        if not board.tally["left"][0]:
            return np.empty(0, dtype=kernel.MOVE), 0
        beam = self._beam(board, width)
        history, status = run_out(kernel.advance, problem, board, beam, kernel.MOVE), beam.status[0]
        path = [status[["parent", "slot", "trap"]].item()]
        while path[-1][0]:
            path.append(history.item(path[-1][0]))
        return np.array(path[::-1], dtype=kernel.MOVE), int(status["hops"])

    def _board(self, steps: int) -> moves.Board:
        size, traps = len(self._starts) - 1, self._network.traps
        board = moves.Board(
            tally=np.zeros(1, dtype=moves.TALLY),
            ions=np.empty(size, dtype=moves.ION),
            before=np.empty(size, dtype=moves.ION),
            room=np.empty(traps, dtype=np.int32),
            residents=np.empty((traps, self._network.capacity + 1), dtype=np.int32),
            touched=np.empty(size, dtype=np.int32),
            is_touched=np.zeros(size, dtype=np.bool_),
            pulls=np.zeros((size, traps, 2), dtype=np.int64),
            pending=np.empty(size + 1, dtype=np.int32),
            is_pending=np.zeros(size, dtype=np.bool_),
            log=np.empty((steps, 2), dtype=np.int32),
        )
        board.tally["left"] = self._blocks
        return board

    def _beam(self, board: moves.Board, width: int) -> kernel.Beam:
        """Return a beam with the board's state as its only one."""
        shape = (self._buckets, width)
        beam = kernel.Beam(
            status=np.zeros(1, dtype=kernel.STATUS),
            sizes=np.zeros(self._buckets, dtype=np.int64),
            best=np.zeros((self._buckets, width + 1), dtype=RANKED),
            states=np.zeros(shape, dtype=kernel.STATE),
            ions=np.empty((*shape, len(board.ions)), dtype=moves.ION),
            seen=seen_table(width, 128),
            ready=np.empty((self._blocks, 2), dtype=np.int32),
        )
        beam.status["waiting"], beam.status["hops"], beam.sizes[0] = 1, moves.NEVER, 1
        beam.states["left"][0, 0], beam.ions[0, 0] = board.tally["left"][0], board.ions
        return beam
