import time

from playwright.sync_api import expect

from tests.support.receivers import unused_port


def test_the_overview_puts_undelivered_events_first_then_the_chart_and_health(
    portal, page, stack, api, make_receiver
):
    api.add_endpoint(make_receiver().url, description="Ledger")
    api.add_endpoint(
        make_receiver(answer=500).url, description="Risk", event_types=["kyb.*"], retry_schedule=[]
    )
    api.add_endpoint(make_receiver().url, description="Staging", status="disabled")
    api.publish()
    stack.advance(2 * 3600)
    api.publish("kyb.rejected")
    stack.run_due()

    portal.open()

    titles = ["Undelivered events", "Recent deliveries", "Endpoint health"]
    expect(page.get_by_role("heading", level=2)).to_have_text(titles)
    expect(portal.rows).to_contain_text(["kyb.rejectedUndeliveredRiskHTTP 500"])
    chart = portal.card("Recent deliveries")
    expect(chart).to_contain_text("3 deliveries in the last 24 hours. Each bar is 1 hour.")
    expect(chart.get_by_role("definition")).to_have_text(["2", "0", "1"])
    bars = [bar.get_attribute("title").partition(": ")[2] for bar in chart.get_by_role("img").all()]
    assert bars == ["1 delivered", "1 delivered, 1 undelivered"]
    health = portal.card("Endpoint health")
    expect(health.get_by_role("link")).to_have_text(["Risk", "Staging", "Ledger"])
    expect(health.locator(".badge")).to_have_text(["Failing", "Disabled", "Healthy"])


def test_an_event_that_a_replay_made_up_for_is_no_longer_undelivered(portal, stack, api, receiver):
    api.add_endpoint(receiver.url, retry_schedule=[])
    receiver.answer = 500
    mended, twice_failed = api.publish("payment.failed"), api.publish("payment.returned")
    stack.run_due()
    api.post(f"events/{twice_failed['id']}/replay")
    stack.run_due()
    receiver.answer = 200
    api.post(f"events/{mended['id']}/replay")
    stack.advance(8 * 86400)  # out of the chart's reach

    portal.open()
    expect(portal.rows.get_by_role("link")).to_have_text(["payment.returned"])
    portal.sees("No deliveries in the last 7 days")

    api.post(f"events/{twice_failed['id']}/replay")
    portal.button("Refresh").click()
    portal.sees("No undelivered events")


def test_the_overview_never_gives_the_all_clear_over_events_that_it_did_not_check(
    portal, stack, api, receiver
):
    endpoint = api.add_endpoint(receiver.url, retry_schedule=[])
    receiver.answer = 500
    api.publish()  # stays undelivered, behind all the others
    stack.advance(60)
    since = time.time()
    api.publish_batch([{}] * 20)
    stack.run_due()
    portal.open()
    expect(portal.rows).to_have_count(5)
    portal.sees("There may be older ones too")

    receiver.answer = 200
    api.post(f"endpoints/{endpoint['id']}/recover", {"since": since})
    stack.advance(8 * 86400)
    portal.open()

    portal.sees("Look through the older ones, which were not checked")


def test_the_chart_says_when_it_covers_only_the_latest_deliveries(portal, page, api, receiver):
    def without_end(route):
        wanted = int(route.request.url.partition("limit=")[2].partition("&")[0])
        route.fulfill(json={"data": [delivery] * wanted, "next_cursor": "more"})

    api.add_endpoint(receiver.url)
    delivery = api.delivery_of(api.publish())
    page.route("**/deliveries?since=*", without_end)

    portal.open()

    expect(portal.card("Recent deliveries")).to_contain_text("Only the latest 1,000 deliveries, since")


def test_a_paused_endpoint_and_its_deliveries_are_explained_in_words(portal, stack, api):
    api.add_endpoint(f"http://127.0.0.1:{unused_port()}/", description="Ledger")
    for _ in range(6):
        api.publish()
        stack.run_due()

    portal.open()
    portal.sees("Unreachable")
    portal.link("Ledger").click()
    portal.sees("It is not answering, so sending is paused")
    expect(portal.rows.last).to_contain_text("Could not connect")
    expect(portal.rows.first).to_contain_text("Paused until the endpoint answers")
    portal.rows.first.click()

    portal.sees("We keep checking, and resume once it is back")
