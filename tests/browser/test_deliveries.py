import time
from datetime import datetime, timedelta, timezone

from playwright.sync_api import expect

from tests.support.receivers import in_turn

BROWSER_ZONE = timezone(timedelta(hours=5, minutes=30))


def local_time(instant):
    return datetime.fromtimestamp(instant, BROWSER_ZONE).strftime("%Y-%m-%dT%H:%M")


def test_deliveries_are_filtered_and_the_filters_survive_a_reload(portal, page, stack, api, make_receiver):
    api.add_endpoint(make_receiver().url, description="Ledger", event_types=["payment.*"])
    api.add_endpoint(
        make_receiver(answer=500).url, description="Risk", event_types=["kyb.*"], retry_schedule=[]
    )
    first = api.publish("payment.initiated")
    stack.advance(3600)
    api.publish("kyb.rejected")
    stack.advance(3600)
    api.publish("payment.completed")
    stack.run_due()
    portal.open("/deliveries")
    listed = portal.rows.get_by_role("link")
    expect(listed).to_have_text(["payment.completed", "kyb.rejected", "payment.initiated"])

    portal.field("Status").select_option(label="Undelivered")
    expect(listed).to_have_text(["kyb.rejected"])
    portal.field("Endpoint").select_option(label="Ledger")
    portal.sees("No deliveries match")
    portal.field("Status").select_option(label="Any status")
    expect(listed).to_have_text(["payment.completed", "payment.initiated"])
    portal.field("From").fill(local_time(time.time() - 5400))
    expect(listed).to_have_text(["payment.completed"])
    page.reload()
    expect(listed).to_have_text(["payment.completed"])

    portal.visit("/deliveries")
    portal.field("Until").fill(local_time(time.time() - 1800))
    expect(listed).to_have_text(["kyb.rejected", "payment.initiated"])
    portal.field("Event ID").fill(f" {first['id']} ")
    portal.field("Event ID").press("Enter")
    expect(listed).to_have_text(["payment.initiated"])


def test_older_deliveries_load_on_request(portal, api, receiver):
    api.add_endpoint(receiver.url)
    api.publish_batch([{}] * 53)
    portal.open("/deliveries")
    expect(portal.rows).to_have_count(50)

    portal.button("Load older").click()

    expect(portal.rows).to_have_count(53)
    expect(portal.button("Load older")).to_be_hidden()


def test_empty_pages_that_go_on_are_not_taken_for_the_end(portal, page, api, receiver):
    api.add_endpoint(receiver.url)
    delivery = api.delivery_of(api.publish())
    replies = [{"data": [], "next_cursor": "more"}] * 5 + [{"data": [delivery], "next_cursor": None}]
    portal.open()
    page.route("**/deliveries?*", lambda route: route.fulfill(json=replies.pop(0)))

    portal.visit("/deliveries")
    portal.sees("Older ones have not been searched")
    portal.button("Load older").click()

    expect(portal.rows).to_have_count(1)


def test_a_delivery_shows_each_response_and_the_next_attempt_and_keeps_up(portal, stack, api, receiver):
    api.add_endpoint(receiver.url, retry_schedule=[60, 7200])
    receiver.answer = in_turn((500, {}, b"database is down"), (429, {}, b"slow down"), 200)
    event = api.publish()
    stack.advance(60)
    delivery = api.delivery_of(event)
    portal.open(f"/deliveries/{delivery['id']}", expires_in=86400)
    attempts = portal.card("Attempts")

    portal.sees("in 2 hours")  # by the server's clock, which is now ahead of the browser's
    due = datetime.fromisoformat(delivery["next_attempt_at"]).astimezone(BROWSER_ZONE)
    portal.sees(f"The next attempt is due {due:%b} {due.day}, {due:%H:%M:%S}")
    portal.sees("slow down")
    attempts.get_by_text("Attempt 1").click()
    portal.sees("database is down")

    stack.advance(7200)
    portal.sees("after 3 attempts")
    expect(attempts.locator(".badge")).to_have_text(["HTTP 200", "HTTP 429", "HTTP 500"])


def test_a_delivery_that_waits_for_an_earlier_one_says_so(portal, stack, api, receiver):
    api.add_endpoint(receiver.url, ordered=True)
    receiver.answer = 500
    _, second = api.publish(), api.publish()
    stack.run_due()

    portal.open(f"/deliveries/{api.delivery_of(second)['id']}")

    portal.sees("once the earlier ones have finished")


def test_a_replay_is_sent_once_however_often_it_is_pressed(portal, page, stack, api, receiver):
    api.add_endpoint(receiver.url, retry_schedule=[])
    receiver.answer = in_turn(500, 200)
    event = api.publish()
    stack.run_due()
    portal.open()
    portal.rows.first.click()
    portal.sees("no retries are left")

    portal.button("Replay").click()
    portal.dialog.get_by_role("button", name="Replay").evaluate(
        "button => { button.click(); button.click() }"
    )
    expect(portal.card("Other deliveries")).to_contain_text("Undelivered")
    stack.run_due()

    portal.sees("after 1 attempt")
    assert receiver.event_ids == [event["id"]] * 2


def test_what_cannot_be_replayed_says_why(portal, page, stack, api, receiver):
    portal.expect_failures(404, 409)
    endpoint = api.add_endpoint(receiver.url)
    event = api.publish()
    stack.run_due()
    api.patch(f"endpoints/{endpoint['id']}", {"status": "disabled"})
    portal.open(f"/deliveries/{api.delivery_of(event)['id']}")

    portal.button("Replay").click()
    portal.confirm("Replay")
    expect(portal.dialog).to_contain_text("This endpoint is disabled. Enable it first.")

    api.delete(f"events/{event['id']}/data")
    api.delete(f"endpoints/{endpoint['id']}")
    page.reload()
    portal.sees("payload has been erased")
    expect(portal.card("Details")).to_contain_text("Deleted")
    expect(portal.button("Replay")).to_have_count(0)


def test_a_recovery_resends_all_since_a_time_and_shows_its_progress(portal, page, stack, api, receiver):
    api.add_endpoint(receiver.url, retry_schedule=[])
    receiver.answer = 500
    api.publish()
    stack.advance(7200)
    lost = [api.publish()["id"] for _ in range(3)]
    stack.advance(60)
    receiver.answer = 200
    receiver.requests.clear()
    portal.open()

    portal.button("Recover…").click()
    portal.field("Events").select_option(label="Since a time that I choose")
    portal.field("Since").fill(local_time(time.time() + 3600))
    portal.confirm("Start recovery")
    portal.sees("Since: must be in the past")
    portal.field("Since").fill(local_time(time.time() - 3600))
    portal.confirm("Start recovery")
    portal.sees("Recovering")
    page.reload()
    expect(page.get_by_role("progressbar")).to_have_js_property("value", 0)
    stack.run_due()

    portal.sees("We queued 3 events")
    expect(page.get_by_role("progressbar")).to_have_js_property("value", 100)
    assert sorted(receiver.event_ids) == sorted(lost)


def test_a_recovery_can_include_what_a_disabled_endpoint_missed(portal, stack, api, receiver):
    endpoint = api.add_endpoint(receiver.url, status="disabled")
    missed = api.publish()
    stack.advance(10 * 86400)
    api.patch(f"endpoints/{endpoint['id']}", {"status": "active"})
    portal.open(f"/endpoints/{endpoint['id']}")

    portal.button("Recover…").click()
    portal.field("Also send events that it missed while it was disabled").check()
    portal.confirm("Start recovery")
    portal.sees("Recovering")
    stack.run_due()

    portal.sees("We queued 1 event ")
    assert receiver.event_ids == [missed["id"]]
