"""The service for any WSGI server. The LINKPLAN_ variables set it up, and it asks for tokens."""

from linkplan.core import settings
from linkplan.web.app import create_app
from linkplan.web.logs import log_to_stderr

log_to_stderr()
app = application = create_app(workers=settings.service_workers())
