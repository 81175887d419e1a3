"""AWS's list prices in us-east-1, in dollars, with no free tier and no discount."""

from collections import defaultdict
from enum import Enum

_MILLION = 1e6
_GB = 2**30


class Billed(Enum):
    """What AWS counts: the line of the bill that it appears on, and the price of one."""

    HTTP_REQUEST = ("HTTP API", 1.00 / _MILLION)
    INVOCATION = ("Lambda", 0.20 / _MILLION)
    GB_SECOND = ("Lambda", 0.0000133334)  # on arm64
    WRITE_UNIT = ("DynamoDB writes", 0.625 / _MILLION)
    READ_UNIT = ("DynamoDB reads", 0.125 / _MILLION)
    TABLE_BYTE_MONTH = ("DynamoDB storage and backup", 0.25 / _GB)
    BACKUP_BYTE_MONTH = ("DynamoDB storage and backup", 0.20 / _GB)
    QUEUE_REQUEST = ("SQS", 0.40 / _MILLION)
    FAIR_QUEUING = ("SQS", 0.10 / _MILLION)
    TRANSITION = ("Step Functions", 25 / _MILLION)
    LOG_BYTE = ("Logs", 0.50 / _GB)
    LOG_BYTE_MONTH = ("Logs", 0.03 / _GB)
    BYTE_SENT = ("Data sent out", 0.09 / _GB)
    KMS_REQUEST = ("KMS", 3 / _MILLION)
    KMS_KEY_MONTH = ("KMS", 1.00)
    SECRET_REQUEST = ("Secrets Manager", 5 / _MILLION)
    SECRET_MONTH = ("Secrets Manager", 0.40)
    METRIC_MONTH = ("Metrics", 0.30)
    ALARM_MONTH = ("Alarms", 0.10)  # for each metric that an alarm reads
    DASHBOARD_MONTH = ("Dashboard", 3.00)

    def __init__(self, line: str, usd: float) -> None:
        self.line = line
        self.usd = usd


class Usage(defaultdict[Billed, float]):
    def __init__(self) -> None:
        super().__init__(float)

    def add(self, other: "Usage", times: float) -> None:
        for billed, count in other.items():
            self[billed] += count * times

    def bill(self) -> dict[str, float]:
        lines: dict[str, float] = defaultdict(float)
        for billed in Billed:
            if count := self.get(billed):
                lines[billed.line] += count * billed.usd
        return lines
