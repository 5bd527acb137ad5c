package serve

import (
	"cmp"
	"context"
	"log/slog"
	"os"
	"strings"
	"time"

	"go.opentelemetry.io/contrib/propagators/autoprop"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracegrpc"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	"go.opentelemetry.io/otel/exporters/stdout/stdouttrace"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/sdk/resource"
	sdk "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/trace"
)

// tracing exports one server's spans. It leaves OpenTelemetry's globals to the app.
type tracing struct {
	provider   *sdk.TracerProvider
	propagator propagation.TextMapPropagator
	tracer     trace.Tracer
}

// newTracing returns nil unless OpenTelemetry's variables ask for traces. As its specification says, a value that
// cannot be used gets a warning, and stops nothing: the variables may be meant for another program.
func newTracing(ctx context.Context, service string, log *slog.Logger) *tracing {
	var options []sdk.TracerProviderOption
	for _, name := range exporterNames() {
		if exporter := newExporter(ctx, name, log); exporter != nil {
			options = append(options, sdk.WithBatcher(loggingExporter{exporter, log}))
		}
	}
	if options == nil {
		return nil
	}
	described, err := resource.New(ctx, resource.WithAttributes(attribute.String("service.name", service)), resource.WithTelemetrySDK(), resource.WithFromEnv())
	if err != nil {
		log.Warn("part of OTEL_RESOURCE_ATTRIBUTES is left out", "error", err)
	}
	provider := sdk.NewTracerProvider(append(options, sdk.WithResource(described))...)
	return &tracing{provider, autoprop.NewTextMapPropagator(), provider.Tracer("github.com/edgewise-go/edgewise/serve")}
}

func otelSetting(names ...string) (value string) {
	for _, name := range names {
		value = cmp.Or(value, strings.ToLower(strings.TrimSpace(os.Getenv("OTEL_"+name))))
	}
	return value
}

func exporterNames() []string {
	names := otelSetting("TRACES_EXPORTER")
	switch {
	case otelSetting("SDK_DISABLED") == "true":
		return nil
	case names == "" && otelSetting("EXPORTER_OTLP_TRACES_ENDPOINT", "EXPORTER_OTLP_ENDPOINT") != "":
		names = "otlp"
	}
	return strings.Fields(strings.ReplaceAll(names, ",", " "))
}

func newExporter(ctx context.Context, name string, log *slog.Logger) (exporter sdk.SpanExporter) {
	var err error
	switch protocol := otelSetting("EXPORTER_OTLP_TRACES_PROTOCOL", "EXPORTER_OTLP_PROTOCOL"); {
	case name == "none":
	case name == "console":
		exporter, err = stdouttrace.New()
	case name != "otlp":
		log.Warn("OTEL_TRACES_EXPORTER names an unknown exporter; use otlp, console or none", "name", name)
	case protocol == "grpc":
		exporter, err = otlptracegrpc.New(ctx)
	default:
		exporter, err = otlptracehttp.New(ctx)
	}
	if err != nil {
		log.Warn("cannot export traces", "error", err)
		return nil
	}
	return exporter
}

// loggingExporter puts failures in the server's log, where the SDK would print them in a format of its own.
type loggingExporter struct {
	sdk.SpanExporter
	log *slog.Logger
}

func (e loggingExporter) ExportSpans(ctx context.Context, spans []sdk.ReadOnlySpan) error {
	if err := e.SpanExporter.ExportSpans(ctx, spans); err != nil {
		e.log.Warn("cannot export traces", "spans", len(spans), "error", err)
	}
	return nil
}

// stop sends the spans that wait. A collector that is down must not hold up a restart.
func (t *tracing) stop(log *slog.Logger) {
	if t == nil {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Second)
	defer cancel()
	if err := t.provider.Shutdown(ctx); err != nil {
		log.Warn("the last spans were not exported", "error", err)
	}
}
