package sample

import (
	"math/rand/v2"
	"strconv"
	"strings"
)

func personName(r *rand.Rand) string { return pick(r, givenNames) + " " + pick(r, familyNames) }

func sentence(r *rand.Rand) string {
	var text strings.Builder
	for rest := pick(r, remarks); ; {
		before, after, found := strings.Cut(rest, "{")
		text.WriteString(before)
		if !found {
			return text.String()
		}
		var blank string
		blank, rest, _ = strings.Cut(after, "}")
		if blank == "n" {
			text.WriteString(strconv.Itoa(2 + r.IntN(58)))
		} else {
			text.WriteString(pick(r, blanks[blank]))
		}
	}
}

var (
	teamNames    = []string{"Engineering", "Design", "Product", "Support", "Sales", "Operations"}
	teamPrefixes = []string{"eng", "design", "product", "support", "sales", "ops"}
	channelNames = []string{
		"general", "planning", "reviews", "random", "help", "announcements", "hiring", "launches", "research", "metrics",
	}

	givenNames = []string{
		"Ada", "Amara", "Anders", "Aylin", "Bao", "Camille", "Chidi", "Dara", "Diego", "Elif", "Émile", "Farah", "Freya",
		"Gustavo", "Hana", "Idris", "Imani", "Inês", "Jonas", "Kavya", "Kenji", "Leila", "Luca", "Maren", "Mateo", "Mei",
		"Nadia", "Noor", "Olu", "Priya", "Rafael", "Rosa", "Sana", "Søren", "Tariq", "Tomasz", "Uma", "Wren", "Yusuf", "Zoë",
	}
	familyNames = []string{
		"Abara", "Andersson", "Banerjee", "Castillo", "Chen", "Costa", "de Vries", "Dubois", "Eze", "Fischer", "García",
		"Haddad", "Ito", "Jensen", "Kaya", "Kim", "Kowalski", "Lindqvist", "Mensah", "Müller", "Nakamura", "Nguyen",
		"Novak", "O'Brien", "Okafor", "Patel", "Rahman", "Rossi", "Silva", "Tanaka", "Walsh", "Yilmaz",
	}
	titles = []string{
		"Analyst", "Associate", "Contractor", "Coordinator", "Director", "Intern", "Manager", "Principal", "Specialist", "Team Lead",
	}
	organisationTitles = []string{"Accountant", "Counsel", "IT Administrator", "Office Manager", "Recruiter", "Security Officer"}

	documents = []string{
		"roadmap", "budget", "launch-plan", "retro-notes", "survey-results", "wireframes", "incident-report", "pricing",
		"onboarding-guide", "forecast",
	}
	extensions = []string{"pdf", "pdf", "docx", "xlsx", "png", "md"}

	remarks = []string{
		"Could someone look at {thing} before {when}?",
		"I pushed a fix for {thing}. {name}, can you check it?",
		"Heads up: {thing} is {state}.",
		"{name} and I will go through {thing} {when}.",
		"Is {thing} still {state}, or did that change?",
		"Thanks {name}, that sorted out {thing} 🎉",
		"We had {n} reports about {thing} this week.",
		"Moving the review of {thing} to {when}.",
		"Running {n} minutes late, start without me.",
		"Notes on {thing} are up. Comments by {when}, please.",
		"Who owns {thing} now that {name} is away?",
		"Good news: {thing} is {n}% faster than last month.",
		"I'd rather finish {thing} first and come back to {thing}.",
		"Sounds good to me 👍",
		"{name}, do you have {n} minutes {when} to talk about {thing}?",
		"Update: {thing} is {state}. More {when}.",
		"A customer asked about {thing} again. What can I tell them?",
		"Lunch {when}? {name} found a new café round the corner.",
		"Two things for {when}:\n1. {thing}\n2. {thing}",
		"Let's keep {thing} as it is until {name} has seen it.",
	}
	blanks = map[string][]string{
		"name": givenNames,
		"thing": {
			"the checkout page", "the search index", "the onboarding flow", "the quarterly forecast", "the mobile release",
			"the billing export", "the status page", "the new pricing", "the help centre", "the staging cluster",
			"the sign-up email", "the style guide", "the renewal list", "the weekly report", "the import tool", "the dashboard",
		},
		"when": {"tomorrow", "Monday", "Thursday", "Friday", "next week", "this afternoon"},
		"state": {
			"ready for review", "blocked", "live", "on hold", "back to normal", "behind schedule", "waiting on legal", "done",
		},
	}
)
