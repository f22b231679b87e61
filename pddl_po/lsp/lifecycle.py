"""What the specification asks before `initialize`, after `shutdown`, and once the editor is gone.

pygls serves requests too early, leaves late ones unanswered, and watches no process.
"""

import os
import time
from contextlib import suppress
from threading import Thread
from typing import Any

import psutil
from lsprotocol import types
from pygls.exceptions import JsonRpcException, JsonRpcInvalidRequest, JsonRpcServerNotInitialized
from pygls.protocol import LanguageServerProtocol

_WATCH_SECONDS = 0.5


class StrictProtocol(LanguageServerProtocol):
    """Refuses requests that are malformed or out of turn, and drops such notifications."""

    @property
    def exit_code(self) -> int:
        return 0 if self._shutdown else 1

    def exit_with(self, editor: int | None) -> None:
        """End this process once the editor's has ended, even if another keeps our input open."""
        if editor is not None and editor > 0:
            Thread(target=self._watch, args=(editor,), daemon=True).start()

    def _watch(self, editor: int) -> None:
        with suppress(psutil.AccessDenied):
            with suppress(psutil.NoSuchProcess):
                # `Process.wait` would also wait for it to be reaped.
                process = psutil.Process(editor)
                while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                    time.sleep(_WATCH_SECONDS)
            time.sleep(_WATCH_SECONDS)  # so that what it has sent is still answered
            os._exit(self.exit_code)  # a clean exit would wait for the thread that reads the input

    def structure_message(self, data: dict[str, Any]) -> Any:
        """pygls calls this for each JSON object. Return None for a message that is refused."""
        if "jsonrpc" not in data or not isinstance(method := data.get("method"), str):
            return super().structure_message(data)
        if (refusal := self._out_of_turn(method)) is None:
            if method in (types.SHUTDOWN, types.EXIT) or "params" not in data:
                data["params"] = None  # some editors send `{}` for none, and pygls needs the key
            try:
                return super().structure_message(data)
            except JsonRpcException as error:
                refusal = error
        if "id" in data:
            self.refuse(data["id"], refusal)
        return None

    def handle_message(self, message: Any) -> None:
        if message is not None:
            super().handle_message(message)

    def refuse(self, request: object, error: JsonRpcException) -> None:
        """Answer a request with an error. Its id is None if it could not be read."""
        reason = {"code": error.code, "message": error.message}
        self._send_data({"jsonrpc": self.VERSION, "id": request, "error": reason})

    def _out_of_turn(self, method: str) -> JsonRpcException | None:
        is_initialized = self._workspace is not None
        if method == types.EXIT:
            return None
        if self._shutdown:
            return JsonRpcInvalidRequest("the server has been shut down")
        if method == types.INITIALIZE and is_initialized:
            return JsonRpcInvalidRequest("`initialize` may come only once")
        if method != types.INITIALIZE and not is_initialized:
            return JsonRpcServerNotInitialized("`initialize` must be first")
        return None
