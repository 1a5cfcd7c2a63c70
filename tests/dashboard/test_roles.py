"""The dashboard offers a token only what it may do."""

from playwright.sync_api import expect

from tests.support.scripted import Scripted
from tests.support.team import team_service
from tests.support.toy import toy_job


def test_each_role_is_offered_what_it_may_do(page, tmp_path):
    def sign_in(name):
        page.get_by_label("Token").fill(team.tokens[name])
        page.keyboard.press("Enter")
        expect(page.get_by_role("banner")).to_contain_text(name)

    def offers(*names):
        expect(page.locator("main .actions > .button, main td .button")).to_have_text(names)

    simulator = Scripted(name="toy")
    with team_service(tmp_path) as team:
        team.cluster.register(simulator.url)
        for name in ("planning", "finance"):
            job = toy_job(name=f"Job of {name}", budget={"observations": 170})
            team.wall.wait(getattr(team, name).submit(job).id)
        page.goto(team.service.url)
        sign_in("planning")
        page.get_by_role("link", name="Job of finance").click()
        offers("Edit and run again")
        page.go_back()
        page.get_by_label("Owner").select_option("planning (you)")
        expect(page.get_by_role("rowheader")).to_have_text(["Job of planning8 designs · planning"])
        page.get_by_role("link", name="Job of planning").click()
        offers("Resume", "Edit and run again", "Cancel")
        page.get_by_role("link", name="Simulators").click()
        expect(page.get_by_text("registered by cluster")).to_be_visible()
        offers()

        page.get_by_role("button", name="Sign out").click()
        sign_in("cluster")
        offers("Register a simulator", "Remove")
        expect(page.get_by_role("link", name="Jobs")).to_have_count(0)
    simulator.stop()
