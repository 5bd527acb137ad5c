package relaygql

import (
	"context"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/handler/transport"

	"github.com/edgewise-go/edgewise/relay/internal/shortcut"
)

// asking is an executor that asks whether it may send parts.
type asking struct {
	partsTrial
	parts bool
}

func (a *asking) DispatchOperation(ctx context.Context, op *graphql.OperationContext) (graphql.ResponseHandler, context.Context) {
	a.parts, _ = underStreamingTransport(ctx)
	return a.partsTrial.DispatchOperation(ctx, op)
}

func TestAnUnknownTransportGetsWholeAnswers(t *testing.T) {
	var logged strings.Builder
	log.SetOutput(io.MultiWriter(&logged, t.Output()))
	defer log.SetOutput(os.Stderr)
	defer func(known *shortcut.Shortcut) { knownTransports, sendsParts["POST"] = known, false }(knownTransports)
	knownTransports = shortcut.New("@defer", proveTransports)
	getsParts := func(through graphql.Transport) bool {
		request, exec := httptest.NewRequest(http.MethodPost, "/", strings.NewReader("{}")), new(asking)
		through.Do(discard{}, request.WithContext(graphql.StartOperationTrace(t.Context())), exec)
		return exec.parts
	}
	if !getsParts(transport.SSE{}) || getsParts(transport.POST{}) || logged.Len() > 0 {
		t.Fatal("this gqlgen's transports are not known")
	}
	delete(sendsParts, "POST")
	if getsParts(transport.POST{}) || getsParts(transport.SSE{}) || strings.Count(logged.String(), "turned off @defer") != 1 {
		t.Error("parts are still sent after an unknown transport, or it is not logged once")
	}
}
