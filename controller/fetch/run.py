"""One run: each table is renewed if it is due, and judged by how far ahead it then reaches."""

import asyncio
import traceback
from dataclasses import dataclass, replace

from controller.display import local_time, one_line
from controller.errors import InputError, RunError
from controller.fetch.client import Client, Throttled, new_session
from controller.fetch.job import Job, Outcome, Result
from controller.fetch.met import CREDIT
from controller.fetch.pacing import later_s, read_pacing, save_pacing
from controller.fetch.price_job import PriceJob
from controller.fetch.secret import Token, read_token
from controller.fetch.settings import Fetch, PriceSource, Weather
from controller.fetch.weather_job import WeatherJob

RUNNING_OUT_S = 4 * 3600.0  # by 20:00, every market should have published the next day


async def fetch_all(
    settings: Fetch, now_s: float, *, early: bool = False, force: bool = False
) -> dict[str, Outcome]:
    """With `early`, ask for prices before they are due. A service's own wishes always hold.

    With `force`, also take them however unlike the table's they are.
    """
    early = early or force
    sources = {"prices": settings.prices, "weather": settings.weather}
    return {
        name: await _Run(
            settings, source, now_s, early=early and name == "prices", force=force
        ).outcome()
        for name, source in sources.items()
        if source
    }


@dataclass
class _Run:
    settings: Fetch
    source: PriceSource | Weather
    now_s: float
    early: bool
    force: bool

    async def outcome(self) -> Outcome:
        job, token, bad_input = None, Token(), False
        try:
            job, token = self._prepared()
            result, detail = await self._renew_if_due(job, token)
        except (InputError, RunError) as error:
            result, detail, bad_input = "failed", str(error), isinstance(error, InputError)
        except Exception:
            # Left to Python, the traceback would be printed with any token that it quotes.
            result, detail = "failed", f"a fault in coldshift: {traceback.format_exc()}"
        outcome = Outcome(result, one_line(token.hidden_in(detail)), bad_input=bad_input)
        return self._judged(outcome, job) if job else outcome

    def _prepared(self) -> tuple[Job, Token]:
        source, timezone = self.source, self.settings.timezone
        if isinstance(source, Weather):
            return WeatherJob(source, timezone, self.now_s), Token()
        return PriceJob(source, timezone, self.now_s, force=self.force), read_token(source)

    async def _renew_if_due(self, job: Job, token: Token) -> tuple[Result, str]:
        pacing = read_pacing(self.source, self.now_s)
        if self.now_s < pacing.barred_s:
            return self._pause(job, pacing.barred_s)
        if self.now_s < pacing.due_s and not (self.early or job.is_empty()):
            return "waiting", f"not due until {self._when(pacing.due_s)}"
        timeout_s = self.settings.timeout_s
        try:
            async with asyncio.timeout(timeout_s), new_session() as session:
                changed, pacing = await job.renew(Client(session, token, self.now_s), pacing)
        except TimeoutError:
            raise RunError(
                f"no whole reply within {timeout_s:g} s; check the firewall, or raise timeout"
            ) from None
        except Throttled as pause:
            barred_s = later_s(self.now_s, pause.wait_s)
            save_pacing(self.source, replace(pacing, barred_s=barred_s))
            return self._pause(job, barred_s)
        save_pacing(self.source, pacing)
        if self.now_s < pacing.barred_s:
            paused = self._pause(job, pacing.barred_s)
            if not changed:
                return paused
        if not changed:
            return "unchanged", "nothing new is published"
        return "updated", f"updated ({CREDIT})" if isinstance(self.source, Weather) else "updated"

    def _pause(self, job: Job, until_s: float) -> tuple[Result, str]:
        job.warnings.append(f"the service has asked for no requests until {self._when(until_s)}")
        return "waiting", "waiting for the service"

    def _judged(self, outcome: Outcome, job: Job) -> Outcome:
        """A reply with nothing new is no failure, until there is nothing left to plan on."""
        until_s, file = job.until_s(), self.source.file
        if until_s is None:
            detail = f"{outcome.detail}; {file} has nothing for the present time"
            if outcome.result != "failed":
                detail += "; if this lasts, check the fetch file and this computer's clock"
            return replace(outcome, result="failed", detail=detail, warnings=tuple(job.warnings))
        if until_s - self.now_s < RUNNING_OUT_S:
            job.warnings.append(f"{file} runs out soon, and what follows is late")
        detail = f"{outcome.detail}; {file} reaches {self._when(until_s)}"
        return replace(outcome, detail=detail, until_s=until_s, warnings=tuple(job.warnings))

    def _when(self, time_s: float) -> str:
        return local_time(time_s, self.settings.timezone, "%a %d %b %H:%M")
