from playwright.sync_api import expect

from controller.signals.alarms import ALARMS
from controller.tariffs import load_tariff
from simulator.scenario import Fault
from tests.browser import browse  # noqa: F401
from tests.conftest import ROOT
from tests.controller.web.plant import HOUR_S, ZONE, served

# Every colour on the page that is more than a grey with a slight tint.
COLOURS = """() => [...document.querySelectorAll("body *")]
  .filter((node) => node.checkVisibility())
  .map((node) => getComputedStyle(node))
  .flatMap((style) => [style.color, style.backgroundColor, style.fill, style.stroke])
  .filter((colour) => {
    const rgb = (colour.match(/\\d+/g) ?? [0]).slice(0, 3);
    return Math.max(...rgb) - Math.min(...rgb) > 24;
  })"""
OVERFLOWS = "document.documentElement.scrollWidth > innerWidth"
expect.set_options(timeout=30_000)


def test_a_normal_plant_is_grey_self_contained_and_fits_a_tablet(browse, tmp_path):  # noqa: F811
    with served(tmp_path, tariff=load_tariff(ROOT / "config/tariff.toml", ZONE)) as site:
        visit = browse(site.url)
        page = visit.page
        expect(page.locator(".state")).to_have_text("Starting")
        site.run(HOUR_S)
        expect(page.locator("#time")).to_contain_text("10:00:00 CDT")
        expect(page.locator(".state")).to_have_text("In control")
        expect(page.get_by_text("Simulated plant")).to_be_visible()
        expect(page.get_by_text("No alarms")).to_be_visible()
        expect(page.locator(".facts")).to_contain_text("not yet learnt")
        for kind in ("past", "planned"):
            expect(page.locator(f".plot:has(path.{kind}[d^=M])")).to_have_count(5)
        assert page.evaluate(COLOURS) == []
        page.get_by_label("Price: history and plan").hover(position={"x": 500, "y": 40})
        expect(page.locator("#readout")).to_contain_text("planned")
        expect(page.locator("#readout")).to_contain_text("USD/kWh")
        for width in (768, 390):
            page.set_viewport_size({"width": width, "height": 1024})
            assert not page.evaluate(OVERFLOWS)
        assert visit.errors == []
        assert all(url.startswith(site.url) for url in visit.requests)
        page.close()


def test_a_lost_link_stopped_cycles_and_a_gone_daemon_show(browse, tmp_path):  # noqa: F811
    with served(tmp_path, faults=[Fault("link", 600, 1800)]) as site:
        site.run(1800)
        page = browse(site.url).page
        expect(page.locator("#alarms")).to_contain_text(ALARMS["link_lost"].action)
        expect(page.locator(".room")).to_have_text("no data")
        expect(page.locator(".value:not(.unknown)")).to_have_count(0)
        assert page.evaluate(COLOURS)
        site.run(HOUR_S)
        expect(page.locator("#alarms li")).to_have_count(0)
        site.stall(HOUR_S)
        expect(page.locator("#stale")).to_contain_text("Cycles have stopped")
        expect(page.locator(".room")).to_have_text("no data")
        site.run(120)
        expect(page.locator("#stale")).to_be_hidden()
        site.stop()
        expect(page.locator("#stale")).to_contain_text("from Mon 2027-07-12 11:32:00 CDT")
        expect(page.locator(".state")).to_have_css("text-decoration-line", "line-through")
        expect(page.get_by_text("No alarms")).to_be_hidden()
        page.close()


def test_groups_are_chosen_by_a_tap_and_users_text_stays_text(browse, tmp_path):  # noqa: F811
    odd = "<i>Kühl</i> & #2+"

    def rename(settings):
        settings["site"]["name"] = odd

    with served(tmp_path, names=("freezer", odd), edit=rename) as site:
        site.daemon.alarms.update({"tariff_unreadable": odd}, 0)
        site.run(600)
        page = browse(site.url).page
        expect(page.locator(".caption").first).to_have_text("freezer")
        page.locator("#groups a").last.click()
        for place in ("h1", ".caption", "#groups [aria-current=true] h2", "#alarms .detail"):
            expect(page.locator(place).first).to_contain_text(odd)
        assert page.locator("i").count() == 0
        page.close()


def test_a_browser_gets_in_with_the_token_as_its_password(browse, tmp_path):  # noqa: F811
    with served(tmp_path, web={"token": "sesame"}) as site:
        site.run(600)
        page = browse(site.url.replace("//", "//operator:sesame@")).page
        expect(page.locator(".state")).to_have_text("In control")
        page.close()
