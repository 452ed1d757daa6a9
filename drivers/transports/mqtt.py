"""A subscription to an MQTT broker."""

import asyncio
import re
import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

import aiomqtt

from drivers.chunk import Chunk, Ending
from drivers.formats.base import Tally
from drivers.settings import MqttSettings
from drivers.transports.link import Connection

MOST_QUEUED_MESSAGES = 10_000
_KEEPALIVE_S = 5  # a broker that lost power is noticed within twice this
_SIGNALK_BRIDGE = re.compile(r"N/(signalk/[^/+#]+)/")
_BRIDGE_REMINDER_S = 10.0  # by default the bridge stops 60 s after the last


async def read_mqtt(settings: MqttSettings, tally: Tally) -> Connection:
    queues: list[asyncio.Queue[aiomqtt.Message]] = []

    class CountingQueue(asyncio.Queue[aiomqtt.Message]):
        def __init__(self, maxsize: int) -> None:
            super().__init__(maxsize)
            queues.append(self)

        def put_nowait(self, item: aiomqtt.Message) -> None:
            if self.full():
                tally.reject("queue_full", "messages come faster than they can be decoded")
            else:
                super().put_nowait(item)

    client = aiomqtt.Client(
        settings.host,
        settings.broker_port,
        username=settings.username,
        password=settings.secret,
        tls_context=_tls_context(settings) if settings.encrypted else None,
        keepalive=_KEEPALIVE_S,
        timeout=_KEEPALIVE_S,
        clean_session=True,  # so that the broker keeps no old samples for us
        queue_type=CountingQueue,
        max_queued_incoming_messages=MOST_QUEUED_MESSAGES,
    )
    async with client, _bridge_kept_awake(client, settings.topic):
        granted = await client.subscribe(settings.topic, qos=1)
        if any(code >= 0x80 if isinstance(code, int) else code.is_failure for code in granted):
            raise ConnectionError(f"the broker refuses the topic {settings.topic}")
        yield Chunk(b"")
        async for first in client.messages:
            # The iterator takes several turns of the event loop for each message, so alone it falls behind a burst.
            for message in [first, *(queues[0].get_nowait() for _ in range(queues[0].qsize()))]:
                if message.retain:
                    tally.reject("retained", f"an old message on {message.topic.value}")
                else:
                    yield Chunk(message.payload, Ending.MESSAGE, sender=message.topic.value)


@asynccontextmanager
async def _bridge_kept_awake(client: aiomqtt.Client, topic: str) -> AsyncIterator[None]:
    """signalk-mqtt-bridge publishes only while a client keeps asking it to."""

    async def remind(server: str) -> None:
        while True:
            with suppress(aiomqtt.MqttError):  # the subscription reports a lost connection
                await client.publish(f"R/{server}/keepalive")
            await asyncio.sleep(_BRIDGE_REMINDER_S)

    bridge = _SIGNALK_BRIDGE.match(topic)
    reminder = asyncio.create_task(remind(bridge[1])) if bridge else None
    try:
        yield
    finally:
        if reminder:
            reminder.cancel()


def _tls_context(settings: MqttSettings) -> ssl.SSLContext:
    context = ssl.create_default_context(cafile=settings.ca_file)
    if settings.cert_file:
        # Without the empty password, an encrypted key would make OpenSSL wait at a prompt.
        context.load_cert_chain(settings.cert_file, settings.key_file, password="")
    return context
