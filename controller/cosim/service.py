"""`coldshift cosim`: start at the first poll's time, answer every poll, and store it all."""

import json
import sys
import traceback
from collections.abc import Iterator
from contextlib import closing
from itertools import chain

from structlog.typing import FilteringBoundLogger

from controller.cosim.fed_daemon import FedDaemon
from controller.cosim.pipes import CutShortError, Pipes
from controller.cosim.poll import BadLineError, Poll, PollReader
from controller.cosim.spacing import Spacing
from controller.daemon.housekeeping import Housekeeper
from controller.daemon.logs import Output, PatientOutput
from controller.daemon.startup import Files, opened, started
from controller.display import local_time
from controller.errors import InputError, RunError
from controller.settings.site import Site
from controller.store.reader import reading


def cosimulate(site: Site) -> None:
    """Runs until stdin ends. Raises InputError for a bad line, and RunError if cut short."""
    if not (sys.stdin and sys.stdout and sys.stderr):
        raise InputError("stdin, stdout or stderr is closed; use /dev/null for one you do not need")
    pipes = Pipes()
    pipes.catch_signals()
    # The log is closed last, so that the store is safe even if nobody ever reads stderr.
    with closing(PatientOutput(sys.stderr)) as output:
        try:
            with opened(site, simulated=True) as files:
                _serve(site, files, pipes, output)
        except BadLineError as error:
            raise InputError(f"stdin, line {pipes.number}: {error}") from None
        except CutShortError as error:
            raise RunError(
                f"stopped at line {pipes.number} of stdin, with every poll so far stored: {error}"
            ) from None
        finally:
            pipes.hang_up()


def _serve(site: Site, files: Files, pipes: Pipes, output: Output) -> None:
    polls = _advancing(map(PollReader(site).read, pipes.lines()))
    if (first := next(polls, None)) is None:
        return
    if files.stored:
        _check_resumable(site, first.time_s)
    fed = FedDaemon(site, first.time_s)
    with started(fed.daemon, files, output) as (log, housekeeper):
        _answer_all(chain([first], polls), fed, pipes, log=log, housekeeper=housekeeper)


def _answer_all(
    polls: Iterator[Poll],
    fed: FedDaemon,
    pipes: Pipes,
    *,
    log: FilteringBoundLogger,
    housekeeper: Housekeeper,
) -> None:
    spacing, count = Spacing(fed.daemon.site.control, log), 0
    try:
        for poll in polls:
            step_s = poll.time_s - fed.clock.time_s
            fed.feed(poll)
            if count:
                spacing.step(step_s)
            housekeeper.check_offline()
            answer = fed.cycle()
            count += 1
            pipes.answer(json.dumps(answer))
    except (BadLineError, CutShortError) as error:
        _log_stop(log, f"at line {pipes.number}: {error}", count, spacing.odd_steps)
        raise
    except RunError:
        raise
    except Exception as error:
        log.critical(
            "crashed",
            message=f"stopping on an internal error at line {pipes.number}: {error!r}",
            traceback="".join(traceback.format_exception(error)),
        )
        raise RunError("stopped on an internal error; please report it with the log") from None
    _log_stop(log, "at the end of the input", count, spacing.odd_steps)


def _log_stop(log: FilteringBoundLogger, why: str, count: int, odd_steps: int) -> None:
    odd = f" ({odd_steps} of them not control.poll after the last)" if odd_steps else ""
    log.info("stopped", message=f"stopped after {count} simulated polls{odd}, {why}", polls=count)


def _advancing(polls: Iterator[Poll]) -> Iterator[Poll]:
    last_s = None
    for poll in polls:
        if last_s is not None and poll.time_s <= last_s:
            raise BadLineError(
                f"time {poll.time_s:.15g} is not after the last poll's, {last_s:.15g}; send each "
                "step once, and leave out any that the model repeats, such as its warm-up"
            )
        last_s = poll.time_s
        yield poll


def _check_resumable(site: Site, time_s: float) -> None:
    folder = site.site.state_dir
    with reading(folder) as reader:
        end_s = reader.end_s()
    if end_s is not None and time_s <= end_s:
        when = local_time(end_s, site.site.timezone, "%Y-%m-%d %H:%M:%S %Z")
        raise BadLineError(
            f"time {time_s:.15g} is not after the simulation stored in {folder}, which ends at "
            f"{end_s:.15g} ({when}); go on from a later time, or start afresh by deleting that "
            "folder or setting another site.state_dir"
        )
